<?xml version="1.0"?>
<!-- Simulated. No such survey was made. -->
<LandXML version="1.2">
<Units><Metric linearUnit="meter" areaUnit="squareMeter" angularUnit="decimal degrees" directionUnit="decimal degrees"/></Units>
<CgPoints>
<CgPoint name="1" oID="4711" pntSurv="control">6250000 330000 12.5</CgPoint>
<CgPoint name="2">6250040 330000 12.5</CgPoint>
<CgPoint name="3">6250040 330030 12.5</CgPoint>
<CgPoint name="4">6250000 330030 12.5</CgPoint>
</CgPoints>
<Parcels><Parcel name="7" area="1200"><CoordGeom><Line><Start pntRef="1"/><End pntRef="2"/></Line><Line><Start pntRef="2"/><End pntRef="3"/></Line><Line><Start pntRef="3"/><End pntRef="4"/></Line><Line><Start pntRef="4"/><End pntRef="1"/></Line></CoordGeom></Parcel></Parcels>
<Monuments><Monument name="m" pntRef="1" type="PM"/></Monuments>
<Survey>
<InstrumentSetup id="S1" stationName="1" instrumentHeight="0"><InstrumentPoint pntRef="1"/></InstrumentSetup>
<InstrumentSetup id="S2" stationName="2" instrumentHeight="0"><InstrumentPoint pntRef="2"/></InstrumentSetup>
<InstrumentSetup id="S3" stationName="3" instrumentHeight="0"><InstrumentPoint pntRef="3"/></InstrumentSetup>
<InstrumentSetup id="S4" stationName="4" instrumentHeight="0"><InstrumentPoint pntRef="4"/></InstrumentSetup>
<ObservationGroup id="all">
<ReducedObservation setupID="S1" targetSetupID="S2" azimuth="0.0000" horizDistance="40.000" distanceType="Measured"/>
<ReducedObservation setupID="S2" targetSetupID="S3" azimuth="90.0000" horizDistance="30.000" distanceType="Measured"/>
<ReducedObservation setupID="S3" targetSetupID="S4" azimuth="180.0000" horizDistance="40.000" distanceType="Measured"/>
<ReducedObservation setupID="S4" targetSetupID="S1" azimuth="270.0000" horizDistance="30.000" distanceType="Measured"/>
<ReducedObservation setupID="S1" targetSetupID="S3" azimuth="36.8699" horizDistance="50.000" distanceType="Measured"/>
<ReducedObservation setupID="S2" targetSetupID="S4" azimuth="143.1301" horizDistance="50.450" distanceType="Measured"/>
<RedHorizontalPosition setupID="S1" latitude="6250000" longitude="330000" class="B"/>
</ObservationGroup>
</Survey>
</LandXML>
